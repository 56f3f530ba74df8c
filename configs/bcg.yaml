# Dubey and Huo's clinical application: the BCG vaccine's effect in three subgroups of 13 trials.
# The effects are large, so the expected p-values are very small.
alpha: 0.05
k: 3
alternative:
  family: beta
  theta: 0.1
