# Dubey and Huo's fourth simulation study: false nulls have Beta(theta, 1) p-values.
alpha: 0.05
k: 3
alternative:
  family: beta
  theta: 0.2
