# The factor of safety at mean values
name: deterministic
