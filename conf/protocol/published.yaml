# The settings behind the paper's numbers. The files under model/, method/ and data/ apply them;
# those under data/ also replace these values where a data set had its own.
name: published
lacks: [macro, csv]  # data sets that the paper did not use
sr:
  grid: ${linspace:0.25,1,10}
  level: 0.06
  delta: 0.4
  overlap: false
sr_adaptive:
  grid: ${linspace:0,1,12}
  level: 0.05
  delta: 0.3
  test_size: null
rho: 0.99
k_i: 20
c_sat: 0.553
ocid_scale: 40
