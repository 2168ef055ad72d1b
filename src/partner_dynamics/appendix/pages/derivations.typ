#import "common.typ": *

#let step(name) = eval(data.steps.at(name).derived, mode: "math", scope: (Var: Var))

= Derivations <derivations>

An agent earns $b$ from a partner who cooperates, and $c$ for defecting itself. It cooperates with probability $x$, its _strategy_. Strategies have the density $rho$ in the population, with mean $mu$,
variance $sigma^2$ and third moment $mu_3 = EE[Y^3]$. Here $Y$ is a strategy drawn from $rho$, and $y$ a value of it. Rounds count from 0 to $H - 1$.

== Partner distributions and rewards

Let $rho^h (y | x)$ be the density of the partner's strategy in round $h$, and $m^h$ its mean. The first partner is drawn from the population, so $rho^0 = rho$. Suppose that the pair stays
together with probability $s(x, y)$, which is $x y$ under OFT, $(1 - x)(1 - y)$ under ROFT, 1 under Stay and 0 under Switch. Otherwise a new partner is drawn, so
$ rho^(h+1) (y | x) = s(x, y) rho^h (y | x) + rho(y) (1 - integral_0^1 s(x, y') rho^h (y' | x) dif y'). $ <recursion>
To condition on the agent's action in round $k$, written $C^k$ or $D^k$, replace $x$ by 1 or 0 in that one step. The partner's mean strategy in a later round $h$ is then $m_C^(k,h)$ or $m_D^(k,h)$.
Cooperating in round $k$ therefore changes the expected reward of round $h$ by
$ Delta r^(k,k) = -c, quad Delta r^(k,h) = b (m_C^(k,h) - m_D^(k,h)) quad "for" h > k. $
The _advantage_ $Delta G$ of cooperating is the sum of these over all $k <= h$. At $H = 2$ it is $Delta r^(0,1) - 2 c$. Under Stay and Switch, $rho^h = rho$ in every round, and so $Delta G = -H c$.

The tables of this section are for $H = 2$. They come from enumerating every play of an episode in computer
algebra, with none of the paper's formulas. Each cell is then compared with the printed one, and shaded if it differs.

#grid(columns: (1fr, 1fr), column-gutter: 0.8em, row-gutter: 1.5em, ..("oft", "roft", "stay", "switch").map(r => derived("partners_" + r)))

== From the update to the Fokker-Planck equation

Let $a_h$ be 1 if the agent cooperates in round $h$ and 0 if not, which we also write as $C$ and $D$. Let $r_h$ be its reward. After an episode, policy gradient moves the logit $z = ln(x \/ (1 - x))$ by $2 alpha U$, where
$ U = sum_h U^h, quad U^h = (R^h - beta)(a_h - x), quad R^h = r_h + dots.c + r_(H-1). $
The paper's two parameters $psi_C$ and $psi_D$ move by $alpha U$ and $-alpha U$. So $z = psi_C - psi_D$, and its $Sigma_(C C)$ is $alpha^2 Var[U]$. The baseline $beta$ is 0 in its experiments. We need three conditional moments of the _return_ $R^h$, for actions $a$ and $a'$ and rounds $h < k$:
$ G_a^h = EE[R^h | a_h = a], quad S_a^h = EE[(R^h - beta)^2 | a_h = a], $
$ M_(a a')^(h k) = EE[(R^h - beta)(R^k - beta) | a_h = a, a_k = a']. $

*The mean.* The factor $a_h - x$ is $1 - x$ with probability $x$, and $-x$ otherwise. Averaging over the two actions removes the baseline. With $Delta G^h = G_C^h - G_D^h$, whose sum over the rounds is $Delta G$,
$ EE[U^h] = #step("mean"). $

*The variance.* The same average of $(U^h)^2$, less the square of the mean, gives
$ Var[U^h] = #step("variance"). $
The agent's actions in two rounds are independent, so the average over their four combinations gives
$ Cov(U^h, U^k) = x^2 (1 - x)^2 (#step("scaled covariance")). $
Then $Var[U] = sum_h Var[U^h] + 2 sum_(h < k) Cov(U^h, U^k)$.

*The diffusion.* For small $alpha$, many updates are replaced by a diffusion with their mean and variance. With a Wiener process $W$,
$ dif z = mu_z dif t + sigma_z dif W, quad mu_z = #step("logit drift"), quad sigma_z^2 = #step("logit variance"). $
The strategy $x = 1 \/ (1 + e^(-z))$ has the derivatives $x' = #step("slope")$ and $x'' = #step("curvature")$. By Itô's lemma it follows $dif x = A dif t + B dif W$, with
$ A = x' mu_z + 1/2 x'' sigma_z^2 = #step("drift"), $
$ B^2 = x'^2 sigma_z^2 = #step("diffusion"). $
The density $rho(t, x)$ of such agents follows the Fokker-Planck equation [4]
$ partial_t rho = -partial_x (A rho) + 1/2 partial_x^2 (B^2 rho). $ <fpe>
Both coefficients depend on $rho$ through the partners, so the equation is nonlinear. The mean dynamics keep only the term of $A$ that is linear in $alpha$.
#let differing = data.steps.pairs().filter(((_, s)) => not s.agrees).map(((name, _)) => name)
#if differing.len() == 0 [Each of these steps agrees with the paper's.] else [*These steps differ from the paper's: #differing.join(", ").*]

== Conditional moments

It remains to find the moments of the return, of which $S_a^h = Var(R^h | a) + (G_a^h - beta)^2$. A reward is $b$ times the partner's action plus $c (1 - a_h)$. A partner whose mean strategy is $m$ thus adds $b m$ to the
reward's mean, and $b^2 m (1 - m)$ to its variance. The agent's own action adds $c (1 - x)$ and $c^2 x (1 - x)$, unless we condition on it. Summing over the rounds,
$ Var(R^h | a) = sum_(l >= h) Var(r_l | a) + 2 sum_(h <= l < k) Cov(r_l, r_k | a). $
Two rewards are correlated because the partner may be the same, and because the actions of one round decide who the later partners are. At $H = 2$ the last return is one reward, and for the first
$ Var(R^0 | a) = b^2 mu (1 - mu) + Var(r_1 | a^0) + 2 Cov(r_0, r_1 | a^0). $
The first table below has these terms, and also $Cov(U^0, U^1)$, which the paper leaves as a formula in $M$. The other four are the paper's Tables 6 to 9. Enumeration gives them directly, without the paper's intermediate moments of two partners' strategies.

#derived("covariances")
#for rule in ("oft", "roft", "stay", "switch") { derived("moments_" + rule) }

== Where the printed cells differ

The paper replaces the covariance of the two partners' actions by that of their strategies. That is right if staying does not depend on the first partner's
action. Under OFT after $C$ and under ROFT after $D$, staying does depend on that action.

#derived("differences")

The difference vanishes in a population that is symmetric about $1 \/ 2$, so the sampled check uses a skewed one.

#figure(
  ruled(("Rule", $a$, "Printed", "Derived", "Sampled"), data.sampling.rows),
  caption: [$Var(R^0 | a)$ for #data.sampling.setting, with the standard error of
    #data.sampling.episodes episodes.],
)
#figure(
  ruled(("Rule", "Initial distribution", $alpha$, [Largest $W_1$]), data.effect),
  caption: [The distance between the Fokker-Planck solutions with the printed and the exact moments.
    In #data.unmoved.count further scenarios it is below the solver's tolerance of #data.unmoved.tolerance.
    The skewed initial distributions are not in the paper.],
)
