# Dubey and Huo's second simulation study: two-sided z tests, the shift in either direction.
alpha: 0.05
k: 3
alternative:
  family: mixture-normal
  theta: -2.0
