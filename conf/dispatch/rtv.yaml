name: rtv
target: fleetstudy.dispatch.rtv.dispatcher.RtvDispatcher
