citation: 'Gonçalves and Vogelsang (2010), Block bootstrap HAC robust tests'
replications: 10000

claims:
  - number: 1
    says: The iid bootstrap tracks fixed-b for every ρ, M and kernel, in both designs.
    note: >-
      In the location model the two are within 0.003. In the regression the iid bootstrap rejects
      less often than fixed-b, by up to 0.05 at ρ = 0.9 and M = 2.
    checks:
      - experiments: &sizes [gv2010_fig1, gv2010_fig3, gv2010_fig5, gv2010_fig7]
        rule: largest(abs(nb1 - fixed_b)) <= 0.025
      - {experiments: *sizes, rule: 'mean(abs(nb1 - fixed_b)) <= 0.01'}

  - number: 2
    says: The naive bootstrap is nearer 5% than normal almost everywhere; the gain grows with M and is larger for QS.
    checks:
      - experiments: *sizes
        rule: share(max(abs(nb1 - 0.05), abs(nb5 - 0.05)) < abs(normal - 0.05)) >= 0.9
      - experiments: *sizes
        where: M == 50
        rule: normal - nb5 > at(normal - nb5, M=26) > at(normal - nb5, M=2)
      - experiments: [gv2010_fig1, gv2010_fig3]
        rule: mean(normal - nb5, experiment == 'gv2010_fig3') > mean(normal - nb5, experiment == 'gv2010_fig1')
      - experiments: [gv2010_fig5, gv2010_fig7]
        rule: mean(normal - nb5, experiment == 'gv2010_fig7') > mean(normal - nb5, experiment == 'gv2010_fig5')

  - number: 3
    says: At ρ = 0.9, blocks of 5 (and of 10 in the regression) are nearer 5% than the iid bootstrap.
    checks:
      - experiments: *sizes
        where: rho == 0.9
        rule: share(abs(nb5 - 0.05) < abs(nb1 - 0.05)) >= 0.9
      - experiments: &regressions [gv2010_fig5, gv2010_fig7]
        where: rho == 0.9
        rule: share(abs(nb10 - 0.05) < abs(nb1 - 0.05)) >= 0.9

  - number: 4
    says: At ρ = 0 the feasible Edgeworth test lies between normal and the infeasible one, which under-rejects at ρ = 0.9 and small M.
    note: >-
      It holds for the Bartlett kernel. With QS and M up to 12 the feasible test rejects up to 0.016
      more often than the normal one.
    checks:
      - experiments: &locations [gv2010_fig1, gv2010_fig3]
        where: rho == 0
        rule: share(edgeworth_infeasible <= edgeworth_feasible <= normal) >= 0.9
      - experiments: *locations
        where: rho == 0.9 and M == 2
        rule: edgeworth_infeasible + 2 * se(edgeworth_infeasible) < 0.05

  - number: 5
    says: Götze–Künsch with ℓ = 5 follows normal in shape, below it; the naive bootstrap is nearer 5%, more so as M grows.
    checks:
      - experiments: &rivals [gv2010_fig2, gv2010_fig4]
        rule: share(gk5 < normal) >= 0.9
      - experiments: *rivals
        where: M >= 20
        rule: share((gk5 - at(gk5, M=M - 10)) * (normal - at(normal, M=M - 10)) > 0) >= 0.9
      - experiments: *rivals
        rule: share(abs(nb5 - 0.05) < abs(gk5 - 0.05)) >= 0.9
      - experiments: *rivals
        where: M == 50
        rule: gk5 - nb5 > at(gk5 - nb5, M=26) > at(gk5 - nb5, M=10)

  - number: 6
    says: In the regression, blocks of 25 over-reject at small M for ρ = 0 and 0.5; Götze–Künsch with ℓ = 10 under-rejects at small M and over-rejects at large M.
    note: >-
      The one exception is Götze–Künsch with the Bartlett kernel at ρ = 0.9 and M = 2, whose size is
      below 5% by less than two standard errors.
    checks:
      - experiments: *regressions
        where: rho < 0.9 and M <= 4
        rule: nb25 - 2 * se(nb25) > 0.05
      - experiments: &regression_rivals [gv2010_fig6, gv2010_fig8]
        where: M == 2
        rule: gk10 + 2 * se(gk10) < 0.05
      - experiments: *regression_rivals
        where: M >= 40
        rule: gk10 - 2 * se(gk10) > 0.05

  - number: 7
    says: With ℓ = M both bootstraps turn erratic as M grows.
    note: Erratic is read as steps between neighbouring M more than twice those of fixed-b.
    checks:
      - experiments: &growing_blocks [gv2010_fig2, gv2010_fig4, gv2010_fig6, gv2010_fig8]
        where: 20 <= M <= 48
        rule: mean(abs(nbM - at(nbM, M=M - 2))) > 2 * mean(abs(fixed_b - at(fixed_b, M=M - 2)))
      - experiments: *growing_blocks
        where: 20 <= M <= 48
        rule: mean(abs(gkM - at(gkM, M=M - 2))) > 2 * mean(abs(fixed_b - at(fixed_b, M=M - 2)))

  - number: 8
    says: The naive bootstrap's power follows that of fixed-b, and both fall as M grows.
    note: >-
      The powers are raw. The bootstraps have less of it than fixed-b where they also over-reject
      less: in the regression, and with blocks of 5.
    checks:
      - {experiments: gv2010_power, rule: 'largest(abs(nb1 - fixed_b)) <= 0.03'}
      - {experiments: gv2010_power, rule: 'mean(abs(nb5 - fixed_b)) <= 0.05'}
      - experiments: gv2010_power
        where: M == 50 and 0.3 <= delta <= 0.7
        rule: fixed_b < at(fixed_b, M=4) and nb1 < at(nb1, M=4) and nb5 < at(nb5, M=4)
