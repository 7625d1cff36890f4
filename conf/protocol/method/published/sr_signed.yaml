# @package method
quantile: linear
grid: ${protocol.sr.grid}
c: ${protocol.sr.level}
d: ${protocol.sr.level}
delta: ${protocol.sr.delta}
fwer: bonferroni
overlap: ${protocol.sr.overlap}
