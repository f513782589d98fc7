"""What the rules in workflow/rules/ call: jobs and their records, cost, and the console."""
