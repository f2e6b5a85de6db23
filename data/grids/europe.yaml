# The paper's stated origin does not give its numbers, and its last day is not clear.
first_days:
  - ""
  - >-
    BEL: 2020-03-01, FIN: 2020-02-26, FRA: 2020-02-25, DEU: 2020-02-25,
    ITA: 2020-02-21, ESP: 2020-02-25, SWE: 2020-02-26, GBR: 2020-02-23
end_date: [2020-05-02, 2020-05-09, 2020-05-16]
data: [auto, bundled]
