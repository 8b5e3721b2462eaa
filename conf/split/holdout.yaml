name: holdout
test_subjects: null  # default: split.test_share of the people, covering every class
