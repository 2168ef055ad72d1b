#import "common.typ": *

#let checked-by(r, name) = [
  *#r.label, #r.verdict.* #if r.source != name [#r.source: #r.claim]
  #if r.verdict == "not checkable" [Reason: #r.measured.] else [Expected: #r.expected. Found: #r.measured.]
]

// A result of the paper in our words, the idea of its proof, and the checks with these ids.
#let result(name, ids, statement, idea) = block(breakable: false, above: 1.3em)[
  *#name.* #statement

  _Idea of the proof._ #idea
  #block(above: 0.7em, inset: (left: 7pt, y: 2pt), stroke: (left: 1.5pt + luma(170)), text(size: 9pt,
    ids.map(claim).map(r => checked-by(r, name)).join(linebreak())
  ))
]

= Results and the ideas of their proofs <proofs>

The results are in the order in which the paper proves them, and keep its numbers. Our checks stand below each one, and a bound or an $alpha^*$ in them is that of the paper's proof. @checks describes the populations that they search.

== Conditional rewards

Write $Delta rho^(k,h)$ and $Delta m^(k,h)$ for the change in the density and the mean of the partner's strategy in round $h$, if the agent cooperates in round $k$ rather than defects. Expectations are over $Y tilde rho$. For functions $f$ and $g$ on $[0, 1]$, define
$ (cal(T) g)(y) = y g(y) - EE[Y g(Y)], quad chevron.l f, g chevron.r = EE[Y f(Y) g(Y)], $
and let $g^1 (y) = y - mu$ and $g^(h+1) = cal(T) g^h$. The upper index of $g$ is not a power.

#result("Lemma B.1", ("lemma_b1",))[Under OFT and for $h >= 1$, the effect of the first action is $Delta rho^(0,h) = x^(h-1) g^h rho$, and so $Delta m^(0,h) = x^(h-1) EE[Y g^h]$.][
  Subtract the recursion @recursion after $D^0$ from that after $C^0$. The difference starts at $(y - mu) rho$, and each further round multiplies it by $x$ and applies $cal(T)$.]
#result("Lemma B.2", ("lemma_b2",))[The operator $cal(T)$ is self-adjoint: $chevron.l cal(T) f, g chevron.r = chevron.l f, cal(T) g chevron.r$.][
  Both sides expand to $EE[Y^2 f g] - EE[Y f] EE[Y g]$.]
#result("Lemma B.3", ("lemma_b3",))[For all $m, n >= 1$, $EE[Y g^m g^n] = EE[Y g^(m+n)]$.][
  Lemma B.2 moves every $cal(T)$ to one side, which leaves $chevron.l g^1, g^(m+n-1) chevron.r$. Expanding $g^1$ gives one more step of the recursion.]
#result("Lemma B.4", ("lemma_b4",))[Under OFT, $Delta r^(0,h) >= 0$ for all $h >= 1$.][
  For $h = 1$, $EE[Y g^h]$ is $sigma^2$. Otherwise, by Lemma B.3, it is the mean of $Y (g^l)^2$ if $h = 2 l$, and the variance of $Y g^l$ if $h = 2 l + 1$. Neither is negative.]
#result("Lemma B.5", ("lemma_b5",))[The same holds under ROFT.][
  Replacing $x$ and $y$ by $1 - x$ and $1 - y$ turns the recursion of ROFT into that of OFT. The action and the partner's mean both change sign, so their relation is kept.]
#result("Lemma B.6", ("lemma_b6",))[Under OFT, the partner's density is $rho^h (y | x) = rho(y) (1 + sum_(j=1)^h x^j g^j (y))$.][
  By induction: the recursion @recursion raises each term by one power of $x$ and one application of $cal(T)$, and the constant yields the new first term.]
#result("Proposition 3.1", ("later_rewards",))[Under OFT and ROFT, cooperating never lowers a later reward: $Delta r^(k,h) >= 0$ for every $x$ and all $h > k$.][
  Start the difference in round $k$ from the density of Lemma B.6. It is then a sum of the first action's effects, $Delta m^(k,h) = sum_(j=0)^k Delta m^(0,h-k+j)$, and Lemma B.4 applies to each. ROFT follows by the reflection in Lemma B.5.]
#result("Corollary 3.1", ("longer_episodes", "corollary_step"))[In a fixed population under OFT or ROFT, if $Delta G > 0$ at $H = 2$, then $Delta G > 0$ at every $H >= 2$.][
  Every round costs $c$. Each but the last earns at least $b sigma^2$ in the next round, and loses nothing later. So $Delta G >= (H - 1)(b sigma^2 - c) - c$, which grows with $H$ if it is positive at $H = 2$.]

Partner selection works by changing whom an agent meets. Under OFT later partners are more cooperative than the population, and under
ROFT less so (@partners). Either way, cooperating now never leads to a worse partner later (@rewards), as Proposition 3.1 says.

#plot("partners")[The partner's density in round $h$ (the paper's Table 2), for an agent with $x = #data.focal$ in the uniform
  population. Under Stay and Switch it remains uniform.] <partners>
#plot("rewards")[$Delta r^(k,h) (x)$ in the uniform population: what cooperating in round $k$ earns in
  a later round $h$. In round $k$ itself it costs $c$.] <rewards>

== Mean dynamics

Here $H = 2$. Without noise, strategies move with the velocity $u[rho](x) = 2 alpha x^2 (1 - x)^2 Delta G[rho]$, and the density follows the continuity equation $partial_t rho + partial_x (u rho) = 0$.
An agent's trajectory $X_t$ is a _characteristic_. Since $Delta G$ is the same for all agents, the variables separate:
$ F(X_t) = F(X_0) + 2 alpha K(t), quad F(x) = 1 / (1 - x) - 1 / x + 2 ln x / (1 - x), quad K(t) = integral_0^t Delta G dif tau. $ <flow>
The function $F$ increases from $-oo$ to $oo$, so the one number $K$ determines the whole population.

#result("Theorem 3.1", ("pure_defection",))[Under Stay and Switch, any initial density converges weakly to pure defection.][
  Here $Delta G = -2 c$, so $K -> -oo$, and by @flow every characteristic from inside $(0, 1)$ tends to 0. Dominated convergence carries this over to the distribution.]
#result("Lemma B.7", ("lemma_b7",))[The velocity $u[rho]$ is bounded and Lipschitz in $x$, with constants that do not depend on $rho$.][
  It is a fixed polynomial in $x$ times $Delta G$, which is bounded because the payoffs are.]
#result("Lemma B.8", ("lemma_b8", "lemma_b8_constant"))[There is a constant $L$ with $max_x abs(u[rho_1](x) - u[rho_2](x)) <= L W_1(rho_1, rho_2)$ for any two distributions.][
  The $i$-th moment changes by at most $i W_1$, so the variance changes by at most $4 W_1$. The factor before $Delta G$ is at most $alpha \/ 8$.]
#result("Proposition 3.2", ("push_forward",))[From any initial distribution, the continuity equation has a unique solution. It is the distribution of $X_t$.][
  Lemmas B.7 and B.8 are the hypotheses of a known theorem on non-local continuity equations, which the paper cites.]
#result("Theorem 3.2", ("finite_limit",))[Under OFT and ROFT, if an initial density has $Delta G > 0$, then $K(t)$ rises to a finite limit $K^*$. The population converges to the more cooperative one that @flow gives at $K^*$.][
  The variance is a Lipschitz function of $K$, so $K' = b sigma^2 (K) - 2 c$ is an ordinary differential equation. Its right side starts above 0, and tends to $-2 c$ as all strategies approach 1. So $K$ rises to its first zero.]

The rise therefore ends short of full cooperation (@characteristics).

#plot("characteristics")[The mean dynamics under OFT from the uniform population.] <characteristics>

== Stochastic dynamics

#result("Proposition 4.1", ("first_rise",))[Suppose that the initial distribution has mass inside $(0, 1)$, and $Delta G > 0$ at every $x$. Then there are $T > 0$ and $alpha^* > 0$ such that the mean strategy under the FPE @fpe rises until time $T$, for all $alpha < alpha^*$.][
  The mean changes at the rate $EE[A]$. The first term of $A$ is positive and of order $alpha$, and by continuity stays so for a while. The second is of order $alpha^2$, since $abs(U) <= H (H (b + c) + abs(beta))$.]

From here on $H = 2$ again. The noise $B^2$ vanishes at 0 and 1, which makes stationary solutions hard to find. So the paper adds a constant $epsilon > 0$ to it, and computes both coefficients from a trial density $eta$. The equation is then linear. With no flux through 0 and 1, its stationary density is
$ cal(F)[eta](x) prop 1 / (B_eta^2 (x) + epsilon) exp(integral_0^x (2 A_eta (y)) / (B_eta^2 (y) + epsilon) dif y), $
and a fixed point of this _regularised map_ is stationary for the nonlinear equation with that $epsilon$. Let $cal(S)$ be the set of continuous densities on $[0, 1]$ that lie below a bound $M_epsilon$.

#result("Lemma B.9", ("lemma_b9",))[The coefficients $A_eta$ and $B_eta^2$ are Lipschitz in $x$, and in $eta$ with respect to $W_1$.][
  Both are polynomials in $x$ and three moments of $eta$, all of which lie in $[0, 1]$. Moments are Lipschitz in $W_1$.]
#result("Lemma B.10", ("lemma_b10",))[For a large enough $M_epsilon$, the map $cal(F)$ takes $cal(S)$ into itself.][
  The exponent is at most $2 max abs(A) \/ epsilon$ in size. That bounds the density above and below before it is normalised, whatever $eta$ is.]
#result("Lemma B.11", ("lemma_b11",))[The image of $cal(S)$ under $cal(F)$ is relatively compact among the continuous functions.][
  The slope of $ln cal(F)[eta]$ has a bound of order $1 \/ epsilon$ that does not depend on $eta$. So the images are bounded and equicontinuous, and the Arzelà-Ascoli theorem applies.]
#result("Proposition B.1", ("proposition_b1",))[The map $cal(F)$ is Lipschitz, from $W_1$ to the maximum norm.][
  The bounds of Lemma B.9 pass through the quotient, the exponential and the normalisation, since every denominator stays away from 0.]
#result("Proposition 4.2", ("fixed_points", "unique_in_noise"))[For each $epsilon > 0$, the map $cal(F)$ has a fixed point.][
  The set $cal(S)$ is closed, bounded and convex, and by the last three results $cal(F)$ maps it continuously into a compact part of itself. Schauder's theorem then gives a fixed point.]
#result("Theorem 4.1", ("weak_limit",))[The FPE @fpe has a stationary probability measure, in the weak sense. It may have atoms at 0 and 1.][
  Probability measures on $[0, 1]$ are weakly compact, so the fixed points have a limit along some sequence $epsilon -> 0$. The coefficients depend on finitely many moments, and so converge uniformly. The weak form of the equation thus passes to the limit.]

As $epsilon$ shrinks, the mass of the fixed points moves to 0 and 1. Under OFT, the initial density decides which of two is reached (@stationary).

#plot("stationary")[Fixed points of the regularised map (Proposition 4.2), by the density that the
  iteration starts from.] <stationary>
#figure(
  ruled(("Rule", $epsilon$, ..data.starts, "Residual"), data.stationary),
  caption: [Mean (variance) of the fixed point reached from each initial density, and the largest $W_1$ between it and its image.
    Iteration finds only stable fixed points.],
)
