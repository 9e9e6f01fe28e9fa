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
        words: In every cell their sizes are within 0.025
      - experiments: *sizes
        rule: mean(abs(nb1 - fixed_b)) <= 0.01
        words: On average their sizes are within 0.01

  - number: 2a
    says: The naive bootstrap is nearer 5% than normal almost everywhere.
    checks:
      - experiments: *sizes
        rule: share(max(abs(nb1 - 0.05), abs(nb5 - 0.05)) < abs(normal - 0.05)) >= 0.9
        words: With blocks of 1 and of 5 it is nearer 5% in at least 90% of the cells

  - number: 2b
    says: The naive bootstrap's gain over normal grows with M.
    checks:
      - experiments: *sizes
        where: M == 50
        rule: normal - nb5 > at(normal - nb5, M=26) > at(normal - nb5, M=2)
        words: With blocks of 5, the gain is larger at M = 50 than at 26, and at 26 than at 2

  - number: 2c
    says: The naive bootstrap's gain over normal is larger for QS.
    checks:
      - experiments: [gv2010_fig1, gv2010_fig3]
        rule: mean(normal - nb5, experiment == 'gv2010_fig3') > mean(normal - nb5, experiment == 'gv2010_fig1')
        words: >-
          In the location model, the mean gain with blocks of 5 is larger for QS than for Bartlett
      - experiments: [gv2010_fig5, gv2010_fig7]
        rule: mean(normal - nb5, experiment == 'gv2010_fig7') > mean(normal - nb5, experiment == 'gv2010_fig5')
        words: In the regression, the mean gain with blocks of 5 is larger for QS than for Bartlett

  - number: 3a
    says: At ρ = 0.9, blocks of 5 are nearer 5% than the iid bootstrap.
    checks:
      - experiments: *sizes
        where: rho == 0.9
        rule: share(abs(nb5 - 0.05) < abs(nb1 - 0.05)) >= 0.9
        words: They are nearer in at least 90% of the cells with ρ = 0.9

  - number: 3b
    says: At ρ = 0.9 in the regression, blocks of 10 are nearer 5% than the iid bootstrap.
    checks:
      - experiments: &regressions [gv2010_fig5, gv2010_fig7]
        where: rho == 0.9
        rule: share(abs(nb10 - 0.05) < abs(nb1 - 0.05)) >= 0.9
        words: They are nearer in at least 90% of those cells

  - number: 4a
    says: At ρ = 0 the feasible Edgeworth test lies between normal and the infeasible one.
    note: >-
      It holds for the Bartlett kernel. With QS and M up to 12 the feasible test rejects up to 0.016
      more often than the normal one.
    checks:
      - experiments: &locations [gv2010_fig1, gv2010_fig3]
        where: rho == 0
        rule: share(edgeworth_infeasible <= edgeworth_feasible <= normal) >= 0.9
        words: Its size is between theirs in at least 90% of the cells with ρ = 0

  - number: 4b
    says: The infeasible Edgeworth test under-rejects at ρ = 0.9 and small M.
    checks:
      - experiments: *locations
        where: rho == 0.9 and M == 2
        rule: edgeworth_infeasible + 2 * se(edgeworth_infeasible) < 0.05
        words: At ρ = 0.9 and M = 2 its size is more than two standard errors below 5%

  - number: 5a
    says: Götze–Künsch with ℓ = 5 rejects less often than normal.
    checks:
      - experiments: &rivals [gv2010_fig2, gv2010_fig4]
        rule: share(gk5 < normal) >= 0.9
        words: It does so in at least 90% of the cells of the location model

  - number: 5b
    says: Götze–Künsch with ℓ = 5 follows normal in shape.
    checks:
      - experiments: *rivals
        where: M >= 20
        rule: share((gk5 - at(gk5, M=M - 10)) * (normal - at(normal, M=M - 10)) > 0) >= 0.9
        words: >-
          From M − 10 to M, for M ≥ 20, the two sizes move the same way in at least 90% of the cells

  - number: 5c
    says: The naive bootstrap is nearer 5% than Götze–Künsch.
    checks:
      - experiments: *rivals
        rule: share(abs(nb5 - 0.05) < abs(gk5 - 0.05)) >= 0.9
        words: With ℓ = 5 it is nearer in at least 90% of the cells of the location model

  - number: 5d
    says: The naive bootstrap's lead over Götze–Künsch grows with M.
    checks:
      - experiments: *rivals
        where: M == 50
        rule: gk5 - nb5 > at(gk5 - nb5, M=26) > at(gk5 - nb5, M=10)
        words: With ℓ = 5, the gap is larger at M = 50 than at 26, and at 26 than at 10

  - number: 6a
    says: In the regression, blocks of 25 over-reject at small M for ρ = 0 and 0.5.
    checks:
      - experiments: *regressions
        where: rho < 0.9 and M <= 4
        rule: nb25 - 2 * se(nb25) > 0.05
        words: For M ≤ 4 their size is more than two standard errors above 5%

  - number: 6b
    says: In the regression, Götze–Künsch with ℓ = 10 under-rejects at small M.
    note: >-
      The one exception is Götze–Künsch with the Bartlett kernel at ρ = 0.9 and M = 2, whose size is
      below 5% by less than two standard errors.
    checks:
      - experiments: &regression_rivals [gv2010_fig6, gv2010_fig8]
        where: M == 2
        rule: gk10 + 2 * se(gk10) < 0.05
        words: At M = 2 its size is more than two standard errors below 5%

  - number: 6c
    says: In the regression, Götze–Künsch with ℓ = 10 over-rejects at large M.
    checks:
      - experiments: *regression_rivals
        where: M >= 40
        rule: gk10 - 2 * se(gk10) > 0.05
        words: For M ≥ 40 its size is more than two standard errors above 5%

  - number: 7
    says: With ℓ = M both bootstraps turn erratic as M grows.
    note: Erratic is read as steps between neighbouring M more than twice those of fixed-b.
    checks:
      - experiments: &growing_blocks [gv2010_fig2, gv2010_fig4, gv2010_fig6, gv2010_fig8]
        where: 20 <= M <= 48
        rule: mean(abs(nbM - at(nbM, M=M - 2))) > 2 * mean(abs(fixed_b - at(fixed_b, M=M - 2)))
        words: >-
          For M from 20 to 48, the naive bootstrap's mean step is more than twice that of fixed-b
      - experiments: *growing_blocks
        where: 20 <= M <= 48
        rule: mean(abs(gkM - at(gkM, M=M - 2))) > 2 * mean(abs(fixed_b - at(fixed_b, M=M - 2)))
        words: For M from 20 to 48, the mean step of Götze–Künsch is more than twice that of fixed-b

  - number: 8a
    says: The naive bootstrap's power follows that of fixed-b.
    note: >-
      The powers are raw. The bootstraps have less of it than fixed-b where they also over-reject
      less: in the regression, and with blocks of 5.
    checks:
      - experiments: gv2010_power
        rule: largest(abs(nb1 - fixed_b)) <= 0.03
        words: With blocks of 1 it is within 0.03 of fixed-b in every cell
      - experiments: gv2010_power
        rule: mean(abs(nb5 - fixed_b)) <= 0.05
        words: With blocks of 5 it is within 0.05 of fixed-b on average

  - number: 8b
    says: The powers of the naive bootstrap and of fixed-b fall as M grows.
    checks:
      - experiments: gv2010_power
        where: M == 50 and 0.3 <= delta <= 0.7
        rule: fixed_b < at(fixed_b, M=4) and nb1 < at(nb1, M=4) and nb5 < at(nb5, M=4)
        words: For coefficients from 0.3 to 0.7, each power is lower at M = 50 than at M = 4
