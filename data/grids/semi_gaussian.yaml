# The paper gives a first day for Greece and China only, and names no version of its data.
inferred_first_days:
  - "China: 2020-01-25, KOR: 2020-02-19, Italy: 2020-02-20, Switzerland: 2020-03-01"
  - "China: 2020-01-28, KOR: 2020-02-22, Italy: 2020-02-23, Switzerland: 2020-03-04"
  - "China: 2020-01-31, KOR: 2020-02-25, Italy: 2020-02-26, Switzerland: 2020-03-07"
end_date: [2020-04-02, 2020-04-05, 2020-04-12]
data: [auto, bundled]
