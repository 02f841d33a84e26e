# A running loop as the kernels hold it. Each call takes the memory of one that runs.

cdef class Sensors:
    cdef types.Sensors c
    cdef tuple arrays

    def __init__(self, c, process_noise, sensor_noise, start, response, int load_steps):
        self.arrays = c, process_noise, sensor_noise, start, response
        self.c = types.Sensors(
            len(c), numbers(c), numbers(process_noise), numbers(sensor_noise), numbers(start), len(response),
            numbers(response), load_steps,
        )


cdef class Loop(Built):
    cdef types.Loop c
    cdef Scratch saved
    cdef readonly Feedback feedback

    def __init__(
        self, Feedback feedback not None, double dt, int preview_rows, ramp, bint limits, response, Sensors sensors
    ):
        cdef types.Features features = types.Features(
            preview_rows, numbers(ramp), limits, 0 if response is None else len(response), numbers(response), NULL
        )
        if sensors is not None:
            features.sensors = &sensors.c
        self.feedback, self.parts = feedback, [feedback.problem]
        while self.must_build() and watch():
            self.status = build_loop(&self.c, &feedback.problem.c, &feedback.law, dt, &features, &self.arena)
        self.saved = Scratch(self.c.at_target)

    @property
    def address(self):
        return <uintptr_t>&self.c

    @property
    def places(self):
        """Where the parts of the memory start and end. A step changes only the first and the last."""
        cdef const types.Loop *c = &self.c
        return 0, c.at_target, c.at_disturbance, c.at_bounds, c.at_preview, c.at_warm, memory_size(c)

    @property
    def history(self):
        return self.c.history

    @property
    def correction(self):
        """The observer's gain, for the states and then the loads."""
        cdef int size = self.c.problem.n + self.c.observer.disturbance_states
        return new_vector(self.c.observer.sensor_count * size, self.c.observer.gain).reshape(-1, size).T

    def step(self, memory, reading, wanted, double time):
        """The Solution, whatever its status. One with no answer changes nothing; an interrupt, only the warm start."""
        cdef types.Solution solution
        cdef double violation = 0.0
        cdef call.Outputs outputs = call.Outputs(&solution, NULL, NULL, &violation, False)
        cdef double *kept = numbers(memory)
        saved = self.saved.take()
        store_row(numbers(saved), 0, self.c.at_target, kept)
        try:
            self.advance(kept, numbers(reading), numbers(wanted), time, &outputs)
        except BaseException:
            store_row(kept, 0, self.c.at_target, numbers(saved))
            memory[self.c.at_warm:] = 0.0
            raise
        if not gives_control(solution.status):
            store_row(kept, 0, self.c.at_target, numbers(saved))
        self.saved.spare = saved
        return self.feedback.problem.wrap(&outputs, None, None)

    cdef int advance(
        self, double *memory, const double *reading, const double *wanted, double time, const call.Outputs *outputs
    ) except -1:
        cdef Feedback law = self.feedback
        work, trial = law.problem.work.take(), law.trial.take()
        watch()
        step_loop(&self.c, memory, &law.settings, reading, wanted, time, outputs, numbers(trial), numbers(work))
        unwatch()
        law.problem.work.spare, law.trial.spare = work, trial

    def set_target(self, memory, target):
        return loop_memory.set_loop_target(&self.c, numbers(memory), numbers(target))

    def set_preview(self, memory, rows, int count):
        return loop_memory.set_loop_preview(&self.c, numbers(memory), numbers(rows), count)

    def set_control_limits(self, memory, lower, upper):
        return loop_memory.set_loop_box(&self.c, numbers(memory), 0, numbers(lower), numbers(upper))

    def set_limits(self, memory, int index, lower, upper):
        return loop_memory.set_loop_limits(&self.c, numbers(memory), index, numbers(lower), numbers(upper))

    def set_disturbance(self, memory, d):
        return loop_memory.set_loop_disturbance(&self.c, numbers(memory), numbers(d))

    def set_applied(self, memory, u):
        return loop_memory.set_loop_applied(&self.c, numbers(memory), numbers(u))

    def set_state(self, memory, x):
        return loop_memory.set_loop_state(&self.c, numbers(memory), numbers(x))

    def state(self, memory):
        x = new_vector(self.c.problem.n, NULL)
        loop_memory.get_loop_state(&self.c, numbers(memory), numbers(x))
        return x
