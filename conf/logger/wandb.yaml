name: wandb
mode: ${oc.env:WANDB_MODE,offline}  # online needs `wandb login`
project: harnet
entity: null
group: null  # default: the sweep's name
