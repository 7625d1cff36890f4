# @package method
scale: ${protocol.ocid_scale}
