"""The chain of stages, and what runs it: the plan, jobs, stored intermediates, costs and the end of a run."""
