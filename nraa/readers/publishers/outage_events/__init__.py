"""Lists of outage events, as ENTSO-E Transparency and REMIT platforms publish them, turned into monthly rates."""
