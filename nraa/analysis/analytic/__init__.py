"""Methods by convolution, which need no samples."""
