"""`epfd calc`: the recommendations' formulae and tables, without a simulation."""

from cyclopts import App

app = App(name="calc", help="Work out the recommendations' formulae and look up their tables.")
