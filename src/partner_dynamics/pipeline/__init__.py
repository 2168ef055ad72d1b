"""From a configuration to files: scenarios, the plan of jobs, the store and the jobs themselves."""
