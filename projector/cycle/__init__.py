"""The whole cycle: tag the sources, align, project, train, and judge the result."""
