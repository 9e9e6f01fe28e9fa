# uₜ = Σ arⱼ uₜ₋ⱼ + εₜ + Σ maⱼ εₜ₋ⱼ
name: arma
ar: []                 # as in [0.5, 0.2]
ma: []
sigma: 1               # of εₜ
innovations: normal    # or t, chi2, or any scalar DGP
