# Koenigsee: first breaks on one refraction line, over uneven overburden on fast bedrock.
name: koenigsee
inputs:
  picks: koenigsee-refraction/koenigsee.sgt
near_surface: {}
