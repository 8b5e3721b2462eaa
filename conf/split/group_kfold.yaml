name: group_kfold
folds: 5
