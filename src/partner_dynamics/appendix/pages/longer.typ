#import "common.typ": *

= Longer episodes <longer>

At $H = 2$, $Delta G$ is the same for every agent. The population shifts until its variance has fallen to $2 c \/ b$,
where the drift vanishes for all agents at once. At $H = 3$, the paper's own recursion gives
$ Delta G = 2 b "Var" - 3 c + 2 b x EE[Y (Y - mu)^2] quad "under OFT," $
$ Delta G = 2 b "Var" - 3 c + 2 b (1 - x) EE[(1 - Y)(Y - mu)^2] quad "under ROFT," $
where $Y$ is a partner's strategy. Under OFT, cooperators gain most from cooperating, which works
against the loss of variance, and the population reaches an equilibrium in which most agents cooperate.
Under ROFT, defectors gain most, so the strategies move closer together
#see("advantage_slopes"). The variance falls until $Delta G$ is negative for everyone, and cooperation is lost (@collapse).

Noise replenishes the variance, but not always fast enough. At $b = 3$, the FPE's mean at $alpha t = 1000$ is
#measured("noise_prevents_collapse"). A smaller benefit needs more variance, and then cooperation collapses even at one of
the paper's learning rates: #measured("collapse_with_noise").

#plot("collapse")[Mean and variance from the uniform distribution: the mean dynamics by episode length, and on the
  right the FPE by learning rate.] <collapse>
