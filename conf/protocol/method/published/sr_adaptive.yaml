# @package method
_target_: srcp.SRAdaptivePublished
grid: ${protocol.sr_adaptive.grid}
c: ${protocol.sr_adaptive.level}
d: ${protocol.sr_adaptive.level}
delta: ${protocol.sr_adaptive.delta}
fwer: bonferroni
test_size: ${protocol.sr_adaptive.test_size}
