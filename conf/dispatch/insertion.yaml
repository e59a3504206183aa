# Successive best insertion: each request goes at once where it adds the least delay.
name: insertion
target: fleetstudy.dispatch.insertion.InsertionDispatcher
