"""`epfd calc`: the recommendations' formulae and tables, without a simulation."""

from cyclopts import App

from epfd.cli.calc import blockage, gso, pulses, separation, tables, threshold, unwanted

app = App(name="calc", help="Work out the recommendations' formulae and look up their tables.")
for command in (
    threshold.threshold,
    tables.threshold_table,
    tables.limits,
    gso.gso,
    blockage.blockage,
    pulses.pulses,
    unwanted.unwanted,
    unwanted.intermodulation,
    unwanted.threats,
    separation.separation,
):
    app.command(command)
