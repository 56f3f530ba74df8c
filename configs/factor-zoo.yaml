# Dubey and Huo's finance application: do three factors earn more than the Fama-French model allows?
# Under t(4) a false null barely differs from a true one, so this policy leans hard on the model.
# Read its worst-case FWER before trusting a rejection.
alpha: 0.05
k: 3
alternative:
  family: student-t
  df: 4
