# Dubey and Huo's first simulation study: one-sided tests of normal means,
# with both laws cut to [-6, 6]. They write the shift as negative; its sign is ignored.
alpha: 0.05
k: 3
alternative:
  family: truncated-normal
  theta: -2.0
  bound: 6
