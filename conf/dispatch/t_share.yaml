# QA-Share's baseline: each request at once, to the taxi for which it adds the least distance.
name: t_share
target: fleetstudy.dispatch.t_share.TShareDispatcher
