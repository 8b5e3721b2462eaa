name: default  # official where there is one, else holdout
