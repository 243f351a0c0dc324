"""What each column of a list of outage events holds, by the headers that publishers and people give it."""

import re
import unicodedata
from collections.abc import Sequence

from nraa.readers.publishers.blocks import Block

# Headers in lower case, without punctuation, "MW" or a time zone. Where a file has several, the earlier one is meant.
_HEADERS = {
    "name": (
        "unitname generationunitname generationunit assetname affectedassetorunit affectedassetorunitname affectedunit "
        "affectedasset productionresourcepsrname unit asset productionunitname productionunit productionresourcename "
        "generator plant station name"
    ),
    "code": (
        "assetid bmunit bmunitid assetcode powerresourceeic powerrecourceeic affectedassetoruniteiccode "
        "affecteduniteic uniteic unitcode unitid eiccode eic"
    ),
    "event": (
        "mrid instancecode eventid outageid messageid ummid documentid eventref eventreference outageref "
        "outagereference id event reference ref"
    ),
    "version": "version revision revisionnumber versionnumber revisionno versionno messageversion rev",
    "published": (
        "updatetime versionpublicationtimestamp publishtime publicationdatetime publicationtime publicationdate "
        "published publishedat createddoctime lastupdate lastupdated updated"
    ),
    "is_old": "oldversion isoutdated outdated",
    "status": "eventstatus status docstatus outagestatus messagestatus",
    "is_cancelled": "cancelled canceled iscancelled iscanceled withdrawn iswithdrawn dismissed isdismissed",
    "kind": (
        "unavailabilitytype typeofunavailability nature businesstype outagetype typeofoutage plannedorforced "
        "plannedforced forcedorplanned kind"
    ),
    "side": "typeofevent eventtype assettype messagetype",
    "start": (
        "starttimeseries startts eventstarttime eventstart startoutage outagestart start starttime startdatetime "
        "startdate begin from"
    ),
    "end": (
        "endtimeseries endts eventendtime eventstop eventend endoutage outageend end endtime enddatetime enddate stop "
        "stoptime to until"
    ),
    "period": "unavailabilityperiod timeinterval period",
    "unavailable_mw": (
        "unavailablecapacity unavailable capacityunavailable unavailabilitymw unavailablepower lost lossmw "
        "capacitylost lostcapacity reduction outagemw outmw mw"
    ),
    "available_mw": "availablecapacity available capacityavailable availqty remainingcapacity availablepower",
    "installed_mw": (
        "installedcapacity installedgencapacity installedgenerationcapacity installed capacityinstalled normalcapacity "
        "technicalcapacity nominalpower"
    ),
    "measure": "unitofmeasurement unitofmeasure qtyuom",
    "profile": "outageprofile",
}
_SPELLINGS = {field: headers.split() for field, headers in _HEADERS.items()}
_ZONE = re.compile(r"(?<![a-z])(utc|gmt|cet|eet|wet)(?![a-z]|\s*[+-]\s*\d)")
_NOT_OF_THE_NAME = re.compile(r"(?<![a-z])(utc|gmt|[cew]es?t|local)(?![a-z])|mw(?!h)|[^a-z0-9%]")
_NEED_THEIR_UNIT = ("", "outage", "out", "unavailability", "loss")  # without "MW", these may be names or periods
# ENTSO-E's older extracts are in UTC too. Their column TimeZone is only that of the unit.
_IN_UTC = ("startts", "endts")


def _spelling(header: str) -> str:
    plain = unicodedata.normalize("NFKD", header[:200]).lower()
    spelling = _NOT_OF_THE_NAME.sub("", plain)
    return f"{spelling}mw" if spelling in _NEED_THEIR_UNIT and "mw" in plain else spelling


def positions_of(field: str, header: Sequence[str]) -> list[int]:
    """Return the positions of the columns that may hold `field`, with the likeliest first."""
    spelt = [_spelling(cell) for cell in header]
    return [position for wanted in _SPELLINGS[field] for position, name in enumerate(spelt) if name == wanted]


def header_score(cells: Sequence[str]) -> int:
    """Return how many fields a row names, or 0 unless it names a unit and a time as a list's header does."""
    spelt = set(map(_spelling, cells))
    found = {field for field, spellings in _SPELLINGS.items() if spelt.intersection(spellings)}
    return len(found) if found & {"name", "code"} and found & {"start", "period"} else 0


def zone_of_column(block: Block, position: int) -> str | None:
    """Return the time zone that a column's header shows its times to be in, or None."""
    if _spelling(block.header[position]) in _IN_UTC:
        return "UTC"
    return zone_named_in(block.header[position])


def zone_named_in(text: str) -> str | None:
    """Return the time zone that a text names. CET, EET and WET stand for those clocks, summer time included."""
    found = _ZONE.search(text.lower())
    return found[1].upper().replace("GMT", "UTC") if found else None
