# Dubey and Huo's third simulation study: a heavy-tailed statistic read as a two-sided z test.
alpha: 0.05
k: 3
alternative:
  family: student-t
  df: 2
