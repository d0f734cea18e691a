# The ground truth is each element's Shapley value over multi-site lesions.
name: shapley
orders: 128  # sampled, unless scoring every possible lesion is no more work
interactions: false  # true samples the pairs' interactions too; exact values always have them
