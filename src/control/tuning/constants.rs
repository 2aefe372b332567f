//! Every constant of the learning estimators, with its unit and its origin.
//!
//! `a => b` is the adaptive estimator's value and that of `auto`. Zero leaves a mechanism out.
//!
//! Time is in radians of the dither's mean frequency, distance in amplitudes of the dither, and the
//! cost in its *unit*, the curvature of H̄ times a squared amplitude. A *curvature* is a multiple of H̄'s.

use super::{Constant, Origin};

constants! {
    /// The dither's frequency and the gain's speed, which are chosen at initialization.
    plan: PlanTuning {
        /// The mean frequency is at most this times η.
        frequency_by_eta = 70.0, "rad", Fitted;
        /// It is at most this over the hinted response time.
        frequency_by_plant = 1.8 => 2.9, "rad", Fitted;
        /// If the limit includes the dither, it is at most this times `uMax` over `amplitude`.
        frequency_by_limit = 3.0 => 6.0, "rad", Fitted;
        /// The aim for the gain's fastest pole.
        pole = 0.3 => 0.4, "1/rad", Fitted;
        /// The part of `uMax` that is kept for the dither however far θ̂ has to go.
        speed_for_dither = 0.1 => 0.15, "share", Fitted;
        /// The fast frequencies lie within this factor, so that the slow ones are all below them.
        frequency_span = 2.2, "factor", Derived;
        /// It is wider by this for each input, for close frequencies take long to tell apart.
        span_by_input = 0.0 => 0.1, "factor", Fitted;
        /// The amplitude where none is given.
        amplitude = 0.0 => 0.03, "range", Fitted;
        /// Under noise that amplitude may grow by this.
        headroom = 1.0 => 4.0, "factor", Guard;
    }

    /// Ticks, the inputs' history, and the centre of the models.
    timing: TimingTuning {
        /// The length of a tick, on the fastest dither.
        tick = 0.3 => 0.4, "rad", Fitted;
        /// From so many inputs on, it grows in proportion to their number.
        sparing_inputs = 24.0 => 12.0, "input", Guard;
        /// The longest hinted delay that is modelled.
        longest_delay = 100.0, "rad", Guard;
        /// The models move their centre to θ̂ once it is this far away.
        recentre = 0.12, "amplitude²", Fitted;
        /// The outputs and the alarms are brought up to date at this interval.
        report_interval = 6.0, "rad", Guard;
        /// A tick ends once this part of it has passed, so that whole steps hit it on average.
        early = 0.8, "share", Derived;
        /// A signal this far from its reference would lose the dither's response to rounding.
        farthest_level = 1e9, "unit", Guard;
        /// A candidate's delay grows by less than this.
        delay_margin = 2.0, "rad", Guard;
        /// Ticks are shorter than planned by less than this.
        history_room = 1.3, "factor", Guard;
        /// The longest history.
        most_records = 4000.0, "tick", Guard;
    }

    /// The priors and the process noise of a model. Variances are in the squared unit of their
    /// state.
    model: ModelTuning {
        /// Of the level at the start: it is not known.
        level_prior = 1e6, "variance", Guard;
        /// Of the level's drift.
        drift_prior = 3.3e-4, "variance", Fitted;
        /// Of the mean curvature s.
        scale_prior = 0.4 => 1.0, "variance", Fitted;
        /// Of γ, which is from 0 to s.
        lag_after_prior = 0.25, "variance", Derived;
        /// Of each element of g.
        gradient_prior = 110.0, "variance", Fitted;
        /// A gradient that is far steeper widens that prior, up to this.
        widest_prior = 1e18, "variance", Guard;
        /// Of each element of D.
        shape_prior = 0.024 => 0.29, "variance", Fitted;
        /// Of each β.
        tap_curvature_prior = 0.21, "variance", Fitted;
        /// Of each element of b.
        tap_prior = 46.0, "variance", Fitted;
        /// A rigid candidate's lag is known to this part of itself.
        lag_share = 0.16, "share", Fitted;
        /// The error of that lag besides.
        lag_error = 0.06 => 0.12, "rad", Fitted;
        /// The error of its delay.
        delay_error = 0.17 => 0.15, "rad", Fitted;
        /// Both start smaller by this power of the number of inputs.
        times_by_inputs = 0.0 => 1.3, "exponent", Fitted;
        /// Process noise of the level, for travel is what outdates a local model.
        level_by_travel = 0.022 => 0.005, "variance/amplitude", Fitted;
        /// That of s.
        scale_by_travel = 0.0067 => 0.0015, "variance/amplitude", Fitted;
        /// That of g.
        gradient_by_travel = 0.075 => 0.02, "variance/amplitude", Fitted;
        /// That of D.
        shape_by_travel = 0.0025 => 0.0005, "variance/amplitude", Fitted;
        /// That of the lag and the delay.
        times_by_travel = 2e-4 => 0.0, "variance/amplitude", Fitted;
        /// That of β.
        tap_curvature_by_travel = 0.003 => 0.0, "variance/amplitude", Fitted;
        /// That of b.
        tap_by_travel = 0.08 => 0.0, "variance/amplitude", Fitted;
        /// Where D is not learnt, travel gives g so many times more noise.
        without_shape = 3.0, "factor", Fitted;
        /// Process noise of g, which keeps the covariance from collapsing at rest.
        gradient_by_time = 3.8e-6, "variance/rad", Fitted;
        /// That of s.
        scale_by_time = 2e-5, "variance/rad", Fitted;
        /// That of D, β and b.
        others_by_time = 1.5e-6, "variance/rad", Fitted;
        /// That of the lag, the delay and γ.
        times_by_time = 3.8e-7 => 1e-5, "variance/rad", Fitted;
        /// The states are not alone, so forgetting moves each by only this power of the full share.
        forgetting_power = 0.34 => 0.0, "exponent", Fitted;
        /// Process noise is in proportion to the curvature seen, but to no less than this.
        least_size = 0.5, "curvature", Fitted;
        /// As θ̂ travels, a disturbance's effect changes by this part of the cost's change.
        effect_by_travel = 0.05, "share", Guard;
        /// Process noise of a disturbance's terms.
        effect_by_time = 1e-5, "variance/rad", Guard;
        /// Disturbances scale the cost by at most this, up or down.
        largest_factor = 20.0, "factor", Guard;
        /// A disturbance's unit that grows by more than this has left nothing to keep.
        most_rescale = 30.0, "factor", Guard;
        /// Of p₁: it is not known. Those of p₂, p₃ and p₄ are a tenth and a hundredth of it.
        effect_prior = 1e6, "variance", Guard;
        /// Of p₅, so that the factor stays positive.
        factor_prior = 0.1, "variance", Guard;
        /// The variance of each element of the gradient that a disturbance adds, and so moves the optimum by.
        move_prior = 0.0 => 100.0, "variance", Guard;
        /// The part of the priors of s and D that is left if the user has given Hessians.
        told_share = 1.0 => 0.1, "share", Fitted;
        /// Travel outdates a flat direction more, by this power of its length in amplitudes.
        isotropy = 0.0 => 0.29, "exponent", Fitted;
        /// The part of any doubt of s that D gets.
        shape_by_doubt = 0.0 => 0.3, "share", Fitted;
        /// The first of a flexible candidate's lags, as a part of the third.
        short_lag = 0.12, "share", Fitted;
        /// The second.
        main_lag = 0.4 => 0.46, "share", Fitted;
    }

    /// What a candidate does with large innovations, and with corrections that push one way.
    filter: FilterTuning {
        /// Beyond this an innovation counts less.
        huber = 1.8 => 1.2, "σ", Fitted;
        /// Beyond this it does not count.
        outlier = 4.0, "σ", Guard;
        /// The same while the noise is hardly known.
        first_outlier = 1e300 => 20.0, "σ", Guard;
        /// The loss is that of Student's t with four degrees of freedom, whose base stops at e⁴.
        largest_surprise = 54.598150033144236, "factor", Guard;
        /// The loss of a filter that has broken down and starts again.
        breakdown = 1e3, "nat", Guard;
        /// A long tick adds no more process noise than this time.
        longest_ageing = 10.0, "rad", Guard;
        /// The largest variance of the level after a jump.
        level_after_jump = 8600.0, "σ²", Fitted;
        /// A jump may be the optimum's. The variance of g grows by this times the jump and the
        /// curvature.
        gradient_by_jump = 1.7, "factor", Fitted;
        /// The part of that which s gets.
        scale_by_jump = 0.0092, "share", Fitted;
        /// The part which b gets.
        tap_by_jump = 0.32 => 0.0, "share", Fitted;
        /// The part of the growth of g's variance, after a change, that s gets.
        scale_by_change = 0.22, "share", Fitted;
        /// The part that b gets.
        tap_by_change = 0.81, "share", Fitted;
        /// A rigid candidate's lag stays within this of its own, which is the spacing of the
        /// candidates.
        lag_range = 3.0, "factor", Derived;
        /// The same for its delay.
        delay_range = 1.0, "rad", Derived;
        /// The short memory of the change detector.
        short_memory = 12.0, "sample", Fitted;
        /// The long one.
        long_memory = 260.0 => 0.0, "sample", Fitted;
        /// The growth of g's variance when the short sum is at twice the critical ratio.
        short_growth = 0.29 => 0.48, "1/sample", Fitted;
        /// The same for the long sum.
        long_growth = 0.045 => 0.0, "1/sample", Fitted;
        /// Both are less by this part under coloured noise, which pushes one way by chance.
        less_if_coloured = 0.0 => 0.95, "share", Fitted;
        /// The least γ of a rigid candidate. Below zero it could stand in for a wrong lag.
        least_after = -1e30 => 0.0, "curvature", Guard;
        /// The critical ratio is n + this · (√n + 1), which chance passes about once in a thousand.
        change_margin = 4.0, "1", Derived;
        /// Evidence beyond so many times the critical ratio counts no more.
        strongest_change = 3.0, "factor", Guard;
    }

    /// The variance of the innovations.
    noise: NoiseTuning {
        /// What is assumed before the first sample.
        first_guess = 0.005, "variance", Fitted;
        /// The memory of its running mean.
        memory = 35.0, "sample", Fitted;
        /// Until so many have counted, no innovation is taken for an outlier.
        first_samples = 13.0, "sample", Fitted;
        /// A squared innovation counts as no more than an outlier's.
        largest_square = 16.0, "σ²", Derived;
        /// One above this is seldom chance.
        large_square = 4.0, "σ²", Derived;
        /// The rate of the short mean of the squares.
        recent_pace = 0.25 => 0.0, "1/sample", Fitted;
        /// Below this that mean is small.
        small_square = 0.26 => 0.0, "σ²", Fitted;
        /// The variance then falls by at most this.
        fastest_fall = 0.26 => 0.0, "1/sample", Fitted;
    }

    /// The choice of how the noise is correlated in time.
    colour: ColourTuning {
        /// The scores rest on at most so many.
        memory = 90.0, "sample", Fitted;
        /// The newest sample counts this many times its share.
        recency = 2.3 => 1.4, "factor", Fitted;
        /// The first choice waits for so many.
        first_choice = 14.0 => 32.0, "sample", Fitted;
        /// A new choice must be better by this.
        hysteresis = 0.023 => 0.0, "share", Fitted;
        /// A filter that is further off catches up at once, so that a transient is forgotten.
        farthest = 3.0, "σ", Guard;
        /// A squared innovation counts as at most this.
        largest_square = 100.0, "σ²", Guard;
        /// A squared residual counts as at most this.
        largest_power = 19.0, "response", Fitted;
        /// A residual of this power is as likely from outside as from the model.
        outside_power = 4.0, "response", Fitted;
        /// The power that a model's own error may have.
        model_error = 0.16 => 0.02, "response", Fitted;
        /// A score rises by α + β times this.
        penalty = 0.47 => 0.2, "factor", Fitted;
        /// It rises by this more where the residual is small.
        small_penalty = 3.4 => 0.69, "factor", Fitted;
    }

    /// The candidates for the plant's dynamics, and the choice among them.
    bank: BankTuning {
        /// Without a hint, the flexible candidates are about this lag.
        unhinted_lag = 0.67, "rad", Fitted;
        /// They are this far apart.
        flexible_spacing = 2.8, "factor", Fitted;
        /// The fast mode of a plant that does not start at rest, as a part of the hinted lag.
        fast_mode = 0.35, "share", Fitted;
        /// The slow mode.
        slow_mode = 0.9, "share", Fitted;
        /// What they are parts of without a hint.
        unhinted_mode = 2.0, "rad", Fitted;
        /// Their variance is so many times what the first change of the cost suggests.
        transient_margin = 3.0, "factor", Fitted;
        /// Without a hint: the handicap of a flexible candidate.
        flexible_handicap = 3.7 => 5.5, "nat", Fitted;
        /// Without a hint: that for each e-fold of slowness.
        slowness_handicap = 0.7 => 1.4, "nat", Fitted;
        /// With a hint: the handicap of a rigid candidate.
        rigid_handicap = 1.0 => 0.0, "nat", Fitted;
        /// With a hint: that for each e-fold of a rigid candidate from it.
        rigid_misfit = 1.3, "nat", Fitted;
        /// The same for a flexible one.
        flexible_misfit = 1.0 => 4.0, "nat", Fitted;
        /// No plant counts as faster than a tick.
        shortest_time = 0.3, "rad", Derived;
        /// The part of its handicap that a candidate gains.
        handicap_rate = 0.0038 => 0.0, "1/sample", Fitted;
        /// It gains this more under a strong, smooth disturbance, which many states would fit by
        /// chance.
        disturbed_rate = 0.1, "1/sample", Fitted;
        /// What all but the believed candidate gain.
        rival_rate = 0.0021 => 0.0, "nat/tick", Fitted;
        /// The deficit at which the believed candidate is dropped.
        hysteresis = 0.84 => 0.67, "nat", Fitted;
        /// So that an old verdict can be overturned.
        largest_deficit = 30.0, "nat", Guard;
        /// A response of this power counts half. A faded dither cannot tell the candidates apart.
        faint_response = 0.05, "unit²", Fitted;
        /// A rival's gradient has the weight exp(−this · deficit).
        tempering = 0.69, "1/nat", Fitted;
        /// Beyond this deficit that weight is below a thousandth, and is left out.
        farthest_rival = 10.0, "nat", Derived;
        /// The part of the rivals' disagreement that counts as variance.
        disagreement_share = 0.25 => 0.13, "share", Fitted;
        /// If the level's noise grows by more than this at once, the candidates forget by the
        /// excess.
        steepening = 9.3 => 0.0, "factor", Fitted;
        /// The least variance of the noise.
        least_noise = 1e-6 => 1e-8, "variance", Guard;
        /// It is higher by this times the cost's mean squared rate.
        relative_noise = 2.2e-5 => 0.0, "rad²", Fitted;
        /// The first value of that mean.
        first_activity = 10.0 => 0.0, "unit²/rad²", Fitted;
        /// Its rate. One sample at most doubles it.
        activity_pace = 0.1 => 0.0, "1/sample", Fitted;
        /// The priors widen once they have held back so many corrections of the gradient.
        blocked = 100.0 => 1e30, "sample", Guard;
        /// This much travel of θ̂ makes up for one of them.
        blocked_travel = 0.05, "amplitude", Guard;
        /// The gradient's is then this times the cost's mean squared rate, for a dither behind a lag.
        prior_by_activity = 100.0, "rad²/amplitude²", Guard;
    }

    /// How much of the estimated gradient is followed, and how fast.
    law: LawTuning {
        /// The law divides by the curvature plus this. An error then makes it slower, not unstable.
        caution = 0.5 => 0.0, "σ", Fitted;
        /// The most that is added so.
        most_caution = 0.15 => 0.0, "curvature", Fitted;
        /// The least that the law divides by.
        flattest = 0.2 => 0.71, "curvature", Fitted;
        /// A value is clearly not zero from here on.
        clear = 3.0, "σ", Derived;
        /// θ̂ goes at most this far in the time that the plant and the filter take to respond.
        lead = 9.0, "amplitude", Fitted;
        /// Saturation must let the cost fall over so many of the law's time constants.
        descent = 0.0 => 2.0, "1", Fitted;
        /// The filter's part of that time.
        filter_time = 0.9, "rad", Fitted;
        /// The weight of the gradient, beside the curvature, in the response that a model may
        /// misfit.
        slope_response = 0.2, "factor", Fitted;
        /// It is at least this part of the response that the model shows.
        shown_response = 0.0 => 0.5, "factor", Fitted;
        /// The rate of that response's mean.
        shown_pace = 0.0 => 0.05, "1/tick", Guard;
        /// The gate's critical ratio is this, plus (√n + 1)/n times a margin.
        least_critical = 0.37 => 0.55, "1", Fitted;
        /// That margin under white noise.
        white_margin = 0.13 => 0.0, "1", Fitted;
        /// What a steep colour adds, for travel then teaches nothing.
        steep_margin = 1.4, "1", Fitted;
        /// What each e-fold of a long uncertainty adds, in which chance has many tries.
        waiting_margin = 1.5 => 0.0, "1", Fitted;
        /// The time from which an uncertainty is long.
        waiting_time = 60.0 => 0.0, "rad", Fitted;
        /// Below this an error costs little, and the gate opens.
        harmless_variance = 5.0, "amplitude²", Fitted;
        /// Along one axis, the curvature is taken as this much less than it seems,
        curvature_margin = 0.0 => 2.0, "σ", Guard;
        /// but as no less than this part of the design's.
        least_sure = 0.0 => 1e-3, "share", Guard;
        /// The anchor moves to θ̂ at once if less than this is held back.
        clear_share = 0.066, "share", Fitted;
        /// It does so too below this variance.
        clear_variance = 0.14 => 0.0, "amplitude²", Fitted;
        /// Otherwise it moves at this rate, as far as the variance is harmless.
        anchor_pace = 0.0037 => 0.0, "1/rad", Fitted;
    }

    /// The dither's waveform.
    probe: ProbeTuning {
        /// The fast frequency of an input over its slow one.
        ratio = 2.7, "factor", Fitted;
        /// The rate at which an amplitude follows the one that is wanted.
        amplitude_pace = 0.63, "1/rad", Fitted;
        /// Between the first fast phases of neighbouring inputs: the golden section, so that no two
        /// start alike.
        fast_stagger = 0.382, "turn", Derived;
        /// The same for the slow phases: the inverse of the plastic number.
        slow_stagger = 0.755, "turn", Derived;
        /// At the start and on `hold`, the dither fades in and out in this time.
        fade = 0.25, "period", Guard;
        /// Without room at a limit of z, the dither grows only at this rate.
        rise_at_limit = 0.02, "1/rad", Guard;
        /// An actuator that follows for less of the time needs a slower dither.
        free_enough = 0.7, "share", Guard;
    }

    /// How large and how fast the dither is.
    schedule: ScheduleTuning {
        /// The weight of the squared distance to go.
        by_distance = 2.0 => 1.0, "1/amplitude²", Fitted;
        /// The weight of its variance.
        by_variance = 0.51, "1/amplitude²", Fitted;
        /// Without a slope, the dither returns from this relative error of the curvature on, and is
        /// whole at twice that.
        doubtful_curvature = 0.3, "share", Guard;
        /// The rate at which the amplitude's share rises.
        rise = 0.6, "1/rad", Fitted;
        /// The rate at which it falls.
        fall = 0.05, "1/rad", Fitted;
        /// The rate at which it grows into its headroom,
        growth = 0.0 => 0.098, "1/rad", Fitted;
        /// and at which it leaves it.
        shrinking = 0.0 => 0.09, "1/rad", Fitted;
        /// It grows only while the noise's variance has grown by less than this times the dither's.
        noise_growth = 0.0 => 4.0, "factor", Fitted;
        /// If y stands still for this long, the dither returns.
        silence = 11.0 => 12.0, "rad", Fitted;
        /// Its floor then becomes this multiple of the share that was too small.
        floor_raise = 2.4 => 0.0, "factor", Fitted;
        /// That floor decays at this rate.
        floor_decay = 1e-4, "1/rad", Guard;
        /// The dither slows down for a plant that takes longer to respond.
        response_angle = 2.1, "rad", Fitted;
        /// It does so less by this part under a strong, smooth disturbance, which a slow dither would meet.
        less_if_disturbed = 0.0 => 0.9, "share", Fitted;
        /// Near the optimum it is slower by this part more, for the slow parts of the plant then matter.
        slowing_at_rest = 0.0 => 0.82, "factor", Fitted;
        /// Under a rate limit the dither is too small if the variance is above this part of the
        /// squared distance,
        needed_share = 0.1 => 0.066, "share", Fitted;
        /// plus this.
        needed_variance = 0.038 => 0.0, "amplitude²", Fitted;
        /// The slowdown aims at no more than this above its present value.
        farthest_aim = 3.3 => 2.5, "factor", Fitted;
        /// The largest slowdown.
        slowest = 10.0, "factor", Guard;
        /// The rate at which the dither slows down.
        slowing = 0.045 => 0.02, "1/rad", Fitted;
        /// The rate at which it speeds up.
        speeding = 0.023 => 0.1, "1/rad", Fitted;
        /// From this variance on, the gradient counts as noisy.
        noisy_variance = 0.5 => 0.05, "amplitude²", Fitted;
        /// The period may then shorten by this, under coloured noise.
        shortening = 0.5 => 0.9, "share", Fitted;
        /// It does so only while a step stays within this.
        step_angle = 0.8, "rad", Guard;
        /// The dither is also too small under a rate limit if y stands still for this long.
        starved_silence = 1e30 => 3.0, "rad", Guard;
        /// From this α of the colour on, a rate limit does not slow the dither: it would lose more than it gained.
        steep_colour = 1.0 => 0.5, "1", Derived;
        /// The fast sinusoid's part of the amplitude.
        fast_share = 0.46, "share", Fitted;
        /// Under noise a rigid model needs this much less of the slow one.
        faster_in_noise = 0.24 => 0.0, "share", Fitted;
        /// The rate at which that part changes.
        mix_pace = 0.064 => 0.0, "1/rad", Fitted;
    }

    /// What only `auto` has: the cost's unit, the new designs, and the trust region.
    auto: AutoTuning {
        /// The time in which the response gives the cost's unit.
        look = 0.0 => 2.1, "rad", Fitted;
        /// After this time any change of y must do.
        longest_look = 0.0 => 30.0, "rad", Guard;
        /// The unit gives each element of the gradient about this size, behind the plant's lag.
        usual_gradient = 0.0 => 5.5, "amplitude", Guard;
        /// The filters then make the unit such that Newton's step is this long on each axis.
        first_step = 0.0 => 9.8, "amplitude", Fitted;
        /// If nothing is learnt and the response suggests a unit so many times larger, it is taken.
        stale_unit = 0.0 => 30.0, "factor", Guard;
        /// The learnt Hessian is compared with the design's at this interval, for up to four inputs.
        review_time = 0.0 => 1.1, "rad", Fitted;
        /// The gain is designed again once they differ by this.
        redesign = 0.0 => 1.6, "factor", Guard;
        /// The design's curvature falls only to this above the learnt one,
        falling_margin = 0.0 => 0.5, "σ", Fitted;
        /// and rises only to this below it.
        rising_margin = 0.0 => 0.25, "σ", Fitted;
        /// It makes Newton's step no longer than this.
        longest_step = 0.0 => 17.0, "amplitude", Fitted;
        /// It keeps at least this part of the last design's.
        most_fall = 0.0 => 0.25, "share", Guard;
        /// Along an axis that shows neither slope nor curvature, it does not fall below this part of the steepest.
        silent_share = 0.0 => 0.2, "share", Guard;
        /// The greatest of its eigenvalues over the least.
        largest_condition = 0.0 => 1e5, "factor", Guard;
        /// Up to this `toleranceUsed` a gain is put to the verifier.
        largest_tolerance = 0.0 => 0.9, "share", Guard;
        /// Above this `toleranceUsed` the dither returns, until at the largest
        aimed_tolerance = 0.0 => 0.6, "share", Guard;
        /// it has this part of its amplitude.
        certifying_share = 0.0 => 0.7, "share", Fitted;
        /// If θ̂ rests for this long without a certificate, a survey starts.
        survey_wait = 0.0 => 61.0, "rad", Fitted;
        /// θ̂ stays at each side for this time, about a period of the dither.
        survey_stay = 0.0 => 8.0, "rad", Derived;
        /// A side is so many times the uncertainty away,
        survey_size = 0.0 => 3.5, "σ", Fitted;
        /// more by this in each round, but
        survey_growth = 0.0 => 0.48, "factor", Fitted;
        /// at most this far away.
        survey_reach = 0.0 => 4.0, "amplitude", Guard;
        /// Or this far while the plant is off, which should find θ̂ near where it left it.
        reach_while_off = 0.0 => 1.0, "amplitude", Guard;
        /// The wait doubles at most so many times.
        most_rounds = 0.0 => 8.0, "round", Guard;
        /// The trust region's first radius.
        first_radius = 0.0 => 4.0, "amplitude", Fitted;
        /// Its least.
        least_radius = 0.0 => 1.0, "amplitude", Guard;
        /// θ̂ travels if it goes further than this in a leg.
        travelling = 0.0 => 1.5, "amplitude", Guard;
        /// It is back once it is this near.
        near = 0.0 => 0.5, "amplitude", Guard;
        /// A leg is poor if it lacks this part of the foreseen improvement, as in Powell's methods.
        poor_share = 0.0 => 0.75, "share", Derived;
        /// Chance gives the cost's change an error of up to so many times its usual one.
        chance_error = 0.0 => 3.0, "factor", Guard;
        /// A rise of the cost is a loss beyond so many times that usual error,
        loss_error = 0.0 => 6.2, "factor", Fitted;
        /// plus this,
        loss_unit = 0.0 => 1.5, "unit", Fitted;
        /// plus so many usual errors for each leg since, by which the level may have wandered.
        wander = 0.0 => 0.7, "1/leg", Fitted;
        /// Once back, θ̂ waits at most this long for the cost to be restored.
        return_time = 0.0 => 8.0, "rad", Guard;
        /// The rate of the usual error's mean.
        error_pace = 0.0 => 0.1, "1/leg", Guard;
        /// After losses θ̂ keeps away from their place for at most this time.
        longest_patience = 0.0 => 400.0, "rad", Guard;
    }

    /// The limits of z.
    limits: LimitTuning {
        /// The time in which the unit of z is measured: a period of the slowest fast sinusoid.
        first_look = 8.0, "rad", Derived;
        /// The range of z in that time, which puts its gradient within the prior.
        range = 10.0, "unit", Derived;
        /// The unit is measured anew if z varies so many times less with the dither than it did.
        stale_unit = 25.0, "factor", Guard;
        /// The margin for the noise.
        deviations = 2.5, "σ", Guard;
        /// The reserve grows by this part of each excess.
        reserve_gain = 0.3, "share", Guard;
        /// It decays at this rate.
        reserve_decay = 0.004, "1/rad", Guard;
        /// How much a limit of z gives way, for each unit of its multiplier.
        soft = 1e-4, "1", Guard;
        /// How much a bound does.
        hard = 1e-9, "1", Guard;
        /// The longest step back from outside.
        longest_return = 6.0, "amplitude", Guard;
        /// The longest step along the limits.
        longest_step = 5.0, "amplitude", Guard;
        /// A gradient's error shortens the step, so that it cannot cross a limit by more.
        overshoot = 0.5, "amplitude", Guard;
        /// θ̂ is at a limit within this distance.
        at_limit = 0.5, "amplitude", Guard;
        /// The limits cannot be met if the best step misses one by this,
        missed = 0.5, "amplitude", Guard;
        /// for this long.
        conflict_time = 100.0, "rad", Guard;
        /// The rate of the multipliers' mean.
        multiplier_pace = 0.05, "1/rad", Guard;
    }

    /// The use of `thetaMeasured`.
    actuators: ActuatorTuning {
        /// The largest offset that takes up play.
        largest_offset = 4.0, "amplitude", Guard;
        /// The offset takes θ no further than this from the actuator, which jumps as far when it
        /// comes free.
        largest_gap = 3.9, "amplitude", Guard;
        /// The offset grows at this rate.
        push = 3.0, "amplitude/rad", Guard;
        /// It decays at this rate while the actuator moves.
        decay = 0.002, "1/rad", Guard;
        /// An actuator is off its wanted position from this part of the present dither on.
        off = 0.1, "share", Guard;
        /// It stands still if it moves by less than this part of that dither.
        still = 0.02, "1/rad", Guard;
        /// θ̂ stays within this of the actuator.
        largest_lead = 2.5, "amplitude", Guard;
        /// That is a constraint from this part of it on.
        binding_lead = 0.6, "share", Guard;
        /// The same while θ̂ does not seek. With the dither it is within the largest gap.
        idle_lead = 2.8, "amplitude", Derived;
        /// The rate of the mean share of time that an actuator stands still.
        stuck_pace = 0.1, "1/rad", Guard;
        /// An actuator is judged over this time, a period of the slowest sinusoid.
        stuck_time = 25.0, "rad", Derived;
        /// It is stuck if it twice moves by less than this part of what was wanted.
        stuck_share = 0.1, "share", Guard;
    }

    /// The check of every signal.
    sensors: SensorTuning {
        /// A sample is an outlier if it is this far outside the range of the others.
        outlier = 5.0, "range", Guard;
        /// One if a coarse y that has moved by one step is taken to be on the edge between the two.
        edge = 0.0 => 1.0, "1", Derived;
        /// So many different outliers in a row are a real jump.
        confirming = 4.0, "sample", Guard;
        /// So many changes tell a range. Five times that of white noise is then about 14 σ.
        first_samples = 8.0, "sample", Derived;
        /// The range is measured anew if that of the later half of the samples is so many times
        /// less.
        stale_range = 10.0, "factor", Guard;
        /// A signal that should have changed is frozen after this time, a period of the dither,
        frozen_time = 6.0, "rad", Derived;
        /// and after so many of its usual rests, if it should have changed by so many of its least
        /// steps.
        frozen_factor = 3.0, "factor", Guard;
    }

    /// The outputs about the plant, and the alarms. None of these moves θ̂, except by a test of the
    /// curvature or by `silence`.
    monitor: MonitorTuning {
        /// A signal does not respond if it stands still for three periods of the slow sinusoid.
        silence = 50.0, "rad", Derived;
        /// Nor does y if for this long neither its gradient nor its curvature is clearly other than
        /// zero.
        flat_time = 100.0, "rad", Guard;
        /// The curvature must then be clearly below this part of what is expected.
        flat_share = 0.5 => 0.2, "share", Guard;
        /// The loop has stalled if the gradient stays unknown for this long.
        stall_time = 300.0, "rad", Guard;
        /// It is unknown while it has this part of its prior variance.
        unknown = 0.9, "share", Guard;
        /// θ̂ creeps if the curvature stays below this part of what the law divides by.
        creeping = 0.25, "share", Guard;
        /// A rise of the cost is θ̂'s own doing from so many times the usual rise on.
        uphill = 5.0, "factor", Guard;
        /// The usual rise counts as at least this, what the dither costs.
        least_rise = 0.2, "unit", Derived;
        /// The usual rise is the largest so far, and fades by this at each check.
        usual_pace = 0.02, "share", Guard;
        /// The short sum of the corrections remembers so many times less than the filter.
        memory_factor = 8.0, "factor", Guard;
        /// The rate of its mean square.
        load_pace = 0.003, "1/rad", Guard;
        /// The rate at which the evidence of a drift is forgotten.
        drift_pace = 0.001, "1/rad", Guard;
        /// The rate at which a widening fades.
        widening_pace = 0.01 => 0.003, "1/rad", Guard;
        /// Chance often gives the mean square of the short sums up to this.
        chance_load = 1.2, "factor", Guard;
        /// The same for the squared drift, over its variance.
        chance_drift = 1.2, "factor", Guard;
        /// The squared lag behind a drift counts this many times, for it is found late.
        lag_margin = 4.0, "factor", Guard;
        /// The reported variance is at most so many times the filter's. Beyond that the change
        /// detector raises the filter's own.
        largest_widening = 9.0 => 25.0, "factor", Guard;
        /// The Hessian's variance gets this power of that factor, for a drift or a load shows less in it.
        curvature_widening = 0.0 => 0.5, "exponent", Fitted;
        /// The norm of the Hessian's error may exceed twice its rows' by this, over the number of inputs.
        tail = 0.0 => 1.0, "σ", Derived;
        /// θ̂ has converged if its squared way and the variance of that are both below this.
        converged = 0.0 => 0.1, "amplitude²", Guard;
        /// An input is idle if its dither clearly costs less than this part of the dearest one's.
        idle_share = 0.0 => 0.25, "share", Guard;
        /// Estimates of that cost which are this far apart count as independent.
        idle_memory = 0.0 => 50.0, "rad", Guard;
        /// After a change of the plant, `auto` claims nothing for this time, a period of the slow sinusoid.
        steady_time = 0.0 => 16.0, "rad", Derived;
        /// `converged` waits this long, for at first the variance of a flat direction may be far too small.
        converged_time = 0.0 => 100.0, "rad", Guard;
        /// The sign is wrong once the clearly negative curvature has this integral. The flank of a
        /// peak has some too.
        wrong_sign = 120.0, "curvature·rad", Guard;
        /// After a test, the curvature has left the polytope if it is this far outside.
        outside = 1.5, "allowance", Guard;
        /// It must be outside for this long, to start a test and to fail it.
        outside_time = 50.0, "rad", Guard;
        /// A test measures the curvature anew for this time, with the whole dither.
        test_time = 200.0, "rad", Guard;
        /// After a test that clears the plant, the next waits this much longer, and twice as long
        /// again.
        test_delay = 400.0, "rad", Guard;
        /// The curvature is judged only while θ̂ is this near to where it will stay.
        arrived = 1.0, "amplitude²", Guard;
        /// A cost of this size is large enough to tell its scale from.
        large_level = 20.0, "unit", Guard;
        /// The cost's scale explains the curvature's if it has this part of that change's
        /// logarithm.
        explained = 0.5, "share", Guard;
        /// What a quadratic model may leave out of an element of the Hessian.
        allowance = 0.1, "curvature", Guard;
        /// The same for a flexible model, which has the steady curvature from a slow part of the
        /// response only.
        flexible_allowance = 0.25, "curvature", Guard;
        /// The optimum's place is worked out as if no direction were flatter than this part of the
        /// mean.
        flattest = 0.1, "share", Guard;
    }
}

/// The lags and delays of the rigid candidates that are always there, in radians.
pub const RIGID_DYNAMICS: [(f64, f64); 9] = [
    (0.0, 0.0),
    (1.5, 0.0),
    (5.0, 0.0),
    (15.0, 0.0),
    (0.0, 1.2),
    (0.0, 2.4),
    (0.0, 3.6),
    (3.0, 2.0),
    (3.0, 5.0),
];

/// The noise's α and β, from nearly white noise over a random walk to a smooth signal.
pub const COLOURS: [(f64, f64); 11] = [
    (0.01, 1e-5),
    (0.04, 1.6e-4),
    (0.12, 1.5e-3),
    (0.3, 0.005),
    (0.6, 0.01),
    (0.95, 0.01),
    (0.35, 0.07),
    (0.6, 0.25),
    (0.95, 0.2),
    (0.8, 0.5),
    (0.97, 0.9),
];
