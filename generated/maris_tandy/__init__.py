"""The gap equation of Maris and Tandy."""
