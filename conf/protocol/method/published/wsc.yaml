# @package method
rho: ${protocol.rho}
