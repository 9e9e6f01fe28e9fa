# The Edgeworth correction with an estimated bias.
label: Edgeworth, feasible
reference: edgeworth
