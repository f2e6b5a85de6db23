# The paper does not say which date its day 1 is, or where its data end.
first_days: ["Tunisia: 2020-02-28", "Tunisia: 2020-03-02", "Tunisia: 2020-03-05"]
end_date: [2020-04-18, 2020-04-25, 2020-05-02]
data: [auto, bundled]
