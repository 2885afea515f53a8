"""Running unattended: Prefect's server, the deployments, and the watch on the inboxes."""
