# One surface: search.circle, search.points, or else the critical one at mean values
name: fixed
