"""What the rules in workflow/rules/ call: planning, cost, jobs and the console."""
