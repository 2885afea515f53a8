# Deployments for a Prefect work pool, where its workers run the flows in place of `spanwatch serve`.
# They run on schedule or on demand; nothing watches the inboxes.
#   prefect work-pool create spanwatch --type process
#   prefect deploy --all --prefect-file infra/prefect.yaml
#   prefect worker start --pool spanwatch
name: spanwatch

# The code is installed on the workers, so there is nothing to fetch.
pull:
  - prefect.deployments.steps.set_working_directory: {directory: .}

deployments:
  - name: one bridge
    entrypoint: spanwatch.flows.nightly.assess_bridge
    parameters: {bridge_file: /bridges/boyne.yaml, unattended: true}
    schedules: [{cron: "0 4 * * *", timezone: Europe/Dublin}]
    work_pool: {name: spanwatch}

  - name: fleet
    entrypoint: spanwatch.flows.fleet.assess_fleet
    parameters: {bridge_files: [/bridges/boyne.yaml, /bridges/lerelva.yaml], unattended: true}
    work_pool: {name: spanwatch}
