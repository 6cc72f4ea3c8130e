# Microearthquakes on the central Alpine Fault, from Nordic files and raw records.
name: alpine-fault
inputs:
  stations: quakes-alpine-fault/STATION0.HYP
  picks: quakes-alpine-fault/REA/TEST_/*
  event_records: quakes-alpine-fault/WAV/TEST_/*
