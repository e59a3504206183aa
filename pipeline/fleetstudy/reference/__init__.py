"""Published figures to compare results with.

Tables I and II of the supplement to: J. Alonso-Mora, S. Samaranayake, A. Wallar, E. Frazzoli and
D. Rus, "On-demand high-capacity ride-sharing via dynamic trip-vehicle assignment", PNAS, 2017.
They describe Manhattan's taxi trips of 5 to 11 May 2013, and a 24-core 2.5 GHz computer.
"""

from pathlib import Path

PAPER_TIMES = Path(__file__).with_name("alonso_mora_table1.csv")
PAPER_METRICS = Path(__file__).with_name("alonso_mora_table2.csv")
