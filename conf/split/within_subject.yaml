# Leaky: tests on the end of what each person did in each class.
name: within_subject
