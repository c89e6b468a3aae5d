"""Formulae and tables of RA.769, RA.1513, RA.611, RA.517, M.829 and the Radio Regulations."""
