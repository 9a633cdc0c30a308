"""Users with delays and gains, and receivers for all of them at once.

link.py         `Link`, which checks arguments and chooses one of these two channels:
    by_cells.py     a family's codes with flat gains: a symbol touches N cells
    by_matrix.py    any codes and gains, as matrix products
model.py        one received signal as y = A x + noise, in which the receivers work:
    linear.py       the matched filter, and MMSE by conjugate gradients
    message_passing.py
detection.py    runs a receiver, and falls back from message passing to MMSE
simulation.py   `simulate`: frames of random users. error_rates.py has its result
"""
