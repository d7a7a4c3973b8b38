"""The Newton system: analyse, update, factorise, solve."""
