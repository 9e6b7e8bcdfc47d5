# The first-order reliability method, with the design point and each variable's importance
name: form
