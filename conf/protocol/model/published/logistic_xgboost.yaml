# @package model
pass_on: class
