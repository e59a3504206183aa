# QA-Share's baseline with no centre: each request at once, to a random near taxi that can take it.
name: distri_share
target: fleetstudy.dispatch.distri_share.DistriShareDispatcher
near_s: null  # only taxis within this drive respond; null is all that can come in time
