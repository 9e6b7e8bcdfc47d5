# Circles, found with no limits from the user
name: auto
