"""Shadow mode: the controller runs on a log's sensor data, and its commands are not applied."""
