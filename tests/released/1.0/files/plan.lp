max
 profit: 3 x + 5 y
st
 wood: 2 y <= 12
 hours: 3 x + 2 y <= 18
bounds
 x <= 4
end
