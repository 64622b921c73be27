# Deployments for a Prefect server of your own. docs/operation.md walks through them.
#
#   prefect worker start --pool jumpcal --type process    # makes the pool, and runs the flows
#   prefect deploy --all
name: jumpcal

# The flows are imported from the installed package, so there is no code to fetch.
pull: []

deployments:
  - name: daily
    entrypoint: jumpcal.flows.daily.daily
    description: Calibrate the last finished session of each symbol.
    work_pool:
      name: jumpcal
    parameters:
      symbols: [SPX]
      # Optional files, which each run reads anew:
      # closes: /data/closes.csv
      # earnings: /data/earnings.csv
    schedules:
      # The Treasury posts its yields by about 18:00.
      - cron: "30 18 * * 1-5"
        timezone: America/New_York

  - name: backfill
    entrypoint: jumpcal.flows.backfill.backfill
    description: Calibrate every day in a source. Give paths as absolute.
    work_pool:
      name: jumpcal
