# @package model
upstream:
  relative: false
