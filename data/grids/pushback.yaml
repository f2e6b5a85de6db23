# The paper does not say which date its t = 0 is.
first_days:
  - "Italy: 2020-02-19, France: 2020-02-23, Czechia: 2020-02-29"
  - "Italy: 2020-02-20, France: 2020-02-24, Czechia: 2020-03-01"
  - "Italy: 2020-02-21, France: 2020-02-25, Czechia: 2020-03-02"
end_date: [2020-03-27, 2020-03-30, 2020-04-02]
data: [auto, bundled]
