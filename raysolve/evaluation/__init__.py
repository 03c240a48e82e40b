"""Drive any plan and name each rule it breaks: the search's independent check."""
