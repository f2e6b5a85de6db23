# The paper's fits end on 3 June, and most of its totals on 5 June.
start_date: [2019-12-31, 2020-02-15]
end_date: [2020-05-27, 2020-06-03, 2020-06-05]
data: [auto, bundled]
