# The Edgeworth correction with the DGP's own bias.
label: Edgeworth, infeasible
reference: {name: edgeworth, feasible: false}
