"""What each workbook format records about its cells, and the library that reads their values does not pass on."""
