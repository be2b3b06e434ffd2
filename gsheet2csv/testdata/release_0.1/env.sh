#!/bin/sh

# Shop settings, edited by ops
# shown in the title
export SHOP_NAME='Zoë'"'"'s Nails'

# two
# lines
export GREETING='Hello,
"friend"'
export OFFSET='-5'
# 7
# $HOME
export SUM='=1+1'
