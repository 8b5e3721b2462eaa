# What each column means, by table. A key is a regular expression, whose group fills {0}.
# The unit follows from the name's ending, or else it is a count. [unit, meaning] gives another.
any:
  name: [text, "The input's folder of results. It identifies the input in every table."]
  subject: [text, "The person, from {{subject}} in --pattern."]
  visit: [text, "The visit, from {{visit}} in --pattern."]
  placement: [text, "The sensor that the measures come from: {{sensor}} in --pattern, --placement, or the file's own name for it."]
  start_s: The start, from the recording's first sample.
  end_s: The end, from the recording's first sample. It is not part of the interval.
  time_s: The time from the recording's first sample.
  duration_s: The time from the start to the end.
  start_time: [date and time, "The start, on the recording's clock."]
  end_time: [date and time, "The end, on the recording's clock."]
  time: [date and time, "The time on the recording's clock."]
  utc_offset_h: How far start_time is ahead of UTC. Empty if the recording's time zone is unknown.
  bout: [number, "Which of the input's walking bouts, counted from 0."]
  side: [text, "The foot: left, right, or empty if unsure."]
  walking_cadence_spm: The cadence while stepping, which is 60 over the mean time between steps, without pauses.
  corrected_s: The time in which the corrections or the wear diary changed an answer.
  height_m: The person's height, from the participants table or --height-m.
  recorded_s: The time that has samples.
  worn_s: The recorded time in which the sensor was worn and working. Only this counts towards a measure.

cohort:
  input: [text, "The recording's path, as it was given."]
  absolute_path: [text, "The recording's path in full."]
  status: [text, "ok, or why the input failed."]
  start: [ISO 8601, "The first sample's time, with its offset from UTC if that is known. In R, use start_time."]
  valid_days: The days with the wear that --valid-day-hours asks for.
  median_bout_s: The median duration of the walking bouts on valid days.
  total_steps: The steps in the whole recording, on valid days or not.
  total_walking_s: The time in walking bouts in the whole recording, on valid days or not.
  doubtful_steps: The steps that fell just short of the detector's thresholds, and were not counted.
  calibration_before_mg: How far the still sensor reads from 1 g, before calibration.
  calibration_after_mg: How far the still sensor reads from 1 g, after calibration. Empty if it was not calibrated.
  reviewed_s: The recorded time that the corrections or the wear diary speak of, whether or not they changed it.
  walking_added_s: The time that the corrections made walking.
  walking_removed_s: The walking that the corrections or the wear diary removed.
  wear_added_s: The time that the wear rule took for non-wear, and that the user says was worn.
  wear_removed_s: The time that the wear rule took for wear, and that the user says was not worn.
  gait_over: [text, "Whether the gait columns are means over the valid days, or are of the whole recording."]
  gait_reason: [text, "Why any gait outcome was not measured."]
  posture_reason: [text, "Why there are no postures."]
  total_rises: The rises from sitting or lying in the whole recording, on valid days or not.
  mean_predicted: ["the target's", "The mean of the model's prediction over all worn time."]
  model: [text, "The model that labelled the recording. gait is the step detector alone."]
  detector: [text, "The step detector."]
  flags: [text, "The quality flags, separated by spaces. index.html explains each."]
  reason: [text, "Why the means over valid days are empty."]
  warnings: [text, "What was inferred or mended in reading the recording, and what is in doubt."]

daily:
  day: [date, "The calendar day on the recording's clock. Without a clock, 24 h from the start: day 1, day 2 and so on."]
  hour: [hour of the day, "The clock hour, from 0 to 23."]
  valid: [TRUE or FALSE, "Whether the day has a date, and the wear that --valid-day-hours asks for."]
  start_s: The {period}'s start, from the recording's first sample. It is negative if the recording starts later.
  steps: The steps in this {period}.
  walking_s: The time in walking bouts, with their short pauses.
  peak1_cadence_spm: The most steps in any clock minute of the day. Empty with under a minute of wear.
  peak30_cadence_spm: The mean steps in the day's 30 highest minutes. Empty with under 30 minutes of wear.
  enmo_mg: The mean ENMO while worn, which is the size of the acceleration beyond 1 g.
  enmo_over_(.+)mg_s: The worn time in epochs of 5 s with an ENMO of {0} mg or more.
  activity_(.+)_s: The worn time that the model labels {0}.
  mean_predicted: ["the target's", "The mean of the model's prediction over the {period}'s worn time."]
  sedentary_s: The worn time spent sitting or lying. It includes sleep.
  upright_s: The worn time spent standing or walking.
  posture_unknown_s: The worn time that could not be told to be sedentary or upright.
  sedentary_bouts: The unbroken stretches of sedentary time that start in this {period}.
  sedentary_bouts_over_30min: The stretches of over 30 minutes of sedentary time that start in this {period}.
  rises: The changes from sitting or lying to standing or walking.

bouts:
  label: [text, "The activity."]
  steps: The steps in the bout.
  cadence_spm: The bout's cadence, without pauses. With --gait, that of its straight strides.
  confidence: [0 to 1, "How sure the detector is of the bout's steps, on average. Empty if a correction added steps."]
  corrected: [TRUE or FALSE, "Whether a correction made this bout, or changed it."]
  speed_mps: The mean speed of the straight strides.
  stride_length_m: The mean length of the straight strides.
  stride_time_s: The mean duration of the straight strides.
  overall_(speed|stride_length|stride_time|cadence)_\w+: The mean {0} over all strides, turns included.
  (speed|stride_length|stride_time|cadence)_cv_pct: The standard deviation of {0} over the straight strides, as a share of its mean.
  step_time_asymmetry_s: The absolute difference between the mean left and right step times.
  step_time_asymmetry_pct: The absolute difference between the mean left and right step times, as a share of their mean.
  (step|stride)_regularity: [-1 to 1, "The autocorrelation of vertical acceleration, one {0} on. 1 is an exact repeat."]
  stance_pct: The share of a straight stride for which the foot is down.
  swing_pct: The share of a straight stride for which the foot is in the air.
  double_support_pct: The share of a straight stride for which both feet are down.
  strides: The strides in the bout, of both feet.
  straight_strides: The strides that are in no turn, pause or stumble.
  turns: The turns in the bout.
  reason: [text, "Why any outcome of this bout is empty."]

strides:
  length_m: The stride's length.
  speed_mps: The stride's length over its duration.
  cadence_spm: 120 over the stride's duration.
  straight: [TRUE or FALSE, "FALSE in a turn, a pause or a stumble, and for each foot's first and last stride."]
  stance_s: The time for which the foot is down.
  swing_s: The time for which the foot is in the air.
  double_support_s: The time for which both feet are down.

contacts:
  toe_off_s: When that foot next leaves the ground, from the recording's first sample.

turns:
  angle_deg: The turn's angle, which is positive to the left.

steps: {}

postures:
  label: [text, "The posture or the transition. sedentary is lying or sitting, and upright is sitting or standing."]

timeline:
  predicted: ["text, or the target's", "The model's answer for the window, without corrections."]
  smoothed: [text, "The model's answer after smoothing over time, without corrections."]
  p_(.+): [0 to 1, "The model's probability of {0}."]
  worn: [TRUE or FALSE, "Whether the sensor was worn and working in the middle of the window."]
