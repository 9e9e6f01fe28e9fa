# yₜ = β₀ + β′xₜ + uₜ, with regressors independent of the errors.
name: regression
regressors: [iid]      # any scalar DGPs
count: 1               # copies of each
errors: iid
beta: []               # the constant first; the rest are zero
heteroskedasticity: homo   # het1 multiplies uₜ by |x₁ₜ|, het2 by |Σxⱼₜ|/√k
