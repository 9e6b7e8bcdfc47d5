# The equations as the literature states them
name: standard
