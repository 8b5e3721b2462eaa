# A search inside each fold, on its training people. docs/tuning.md explains each key.
name: optuna
_target_: harnet.tuning.study.OptunaSearch
trials: 20
space: null  # such as {model.learning_rate: log:1e-4..1e-2, model.units: [32, 64]}; default: the model's own
fixed: null  # keys to leave out of the default space
metric: null  # macro_f1, or for a regression mae. Also accuracy, g_mean, rmse
folds: 3  # of the training people, which score each trial; 1 holds out a third of them
sampler: tpe  # or random, or one of Optuna's as {_target_: ...}
pruner: median  # or none, or one of Optuna's as {_target_: ...}
workers: null  # processes that run trials side by side; default: one
