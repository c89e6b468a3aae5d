"""Read, write, select from and download files of orbital elements (TLE and OMM)."""
