"""Problems as JSON: the product's own format, and ScheduleOpt's."""
